"""Models that the tests of control and bifurcate share, and what is known of them in closed form."""

import numpy as np

# An imperfect vaccine in an SIS model, after Kribs-Zaleta and Velasco-Hernández (2000).
VACCINE = """
    param beta = 4 in 0..20, mu = 0.01, gamma = 1, phi = 0.2, theta = 0.02, s = 0.1
    state S = 0.6, V = 0.2, I = 0.2
    S' = mu - beta*S*I - (mu + phi)*S + gamma*I + theta*V
    V' = phi*S - s*beta*V*I - (mu + theta)*V
    I' = beta*(S + s*V)*I - (mu + gamma)*I
"""


def vaccine_threshold(phi, mu=0.01, gamma=1, theta=0.02, s=0.1):
    return (mu + gamma) * (mu + theta + phi) / (mu + theta + s * phi)


def vaccine_fold(phi, mu=0.01, gamma=1, theta=0.02, s=0.1):
    """The least beta at which the quadratic for the force of infection has a double root."""
    removal, loss = mu + gamma, mu + theta
    return removal - (loss + s * phi) / s + 2 * np.sqrt(s * (1 - s) * removal * phi) / s


# Hutchinson's equation loses its stability at r*tau = pi/2, with period 4*tau.
HUTCHINSON = """
    param r = 1, tau = 1
    state I = 0.5
    infected I
    I' = new(2*r*I) - r*I - r*I*I(t - tau)
"""

# The endemic states are a circle of radius r about (p, I) = (2, 1).
ISOLA = """
    param p = 2, r = 0.3
    state I = 1
    infected I
    I' = I*(r^2 - (I - 1)^2 - (p - 2)^2)
"""
