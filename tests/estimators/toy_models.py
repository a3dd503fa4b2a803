"""Models of a user's own: one that may leak, a plain one, and one that fails."""

import numpy as np

from evaluator import Model, NotEnoughDataError


class Ridge(Model):
    """An AR(1) on the standardised lag. The batch path may take the scale of the whole batch."""

    def __init__(self, penalty=30.0, *, leaky=False):
        self.penalty, self.leaky = penalty, leaky

    def estimate(self, y, scale):
        x, y = y[:-1] / scale, y[1:]
        centred = x - x.mean()
        slope = centred @ y / (centred @ centred + self.penalty)
        return y.mean() - slope * x.mean(), slope / scale

    def fit(self, context):
        return self.estimate(context.sample.to_numpy(), context.sample.std())

    def forecast(self, fit, context):
        return [fit[0] + fit[1] * context.data["y"].iloc[-1]] * len(context.steps)

    def forecast_many(self, batch):
        sample = batch.sample
        scales = sample.std(axis=1).to_numpy()
        if self.leaky:
            scales = np.full(len(sample), batch.data("y").stack().std())
        rows = zip(sample.to_numpy(), scales, strict=True)
        fits = np.array([self.estimate(y[~np.isnan(y)], scale) for y, scale in rows])
        return np.broadcast_to(fits[:, :1] + fits[:, 1:] * batch.latest("y", 1), batch.steps.shape)


class Latest(Model):
    def fit(self, context):
        return []

    def forecast(self, fit, context):
        return np.full(len(context.steps), context.data["y"].iloc[-1])


class Fails(Latest):
    def fit(self, context):
        raise NotEnoughDataError("never enough")
