"""MEmilio's SEIR in age groups, built once and run for many rates of transmission."""

import numpy as np
from memilio.simulation import AgeGroup, LogLevel, RKIntegratorCore, oseir, set_log_level


class MemilioSeir:
    def __init__(self, people: np.ndarray, contacts: np.ndarray, infectious: float) -> None:
        set_log_level(LogLevel.Off)
        self.people, self.model = people, oseir.Model(len(people))
        self.ages = [AgeGroup(group) for group in range(len(people))]
        self.model.parameters.ContactPatterns.cont_freq_mat[0].baseline = contacts
        for age, size in zip(self.ages, people, strict=True):
            self.model.parameters.TimeExposed[age] = 3
            self.model.parameters.TimeInfected[age] = 5
            self.model.populations[age, oseir.InfectionState.Infected] = infectious * size
            self.model.populations[age, oseir.InfectionState.Susceptible] = (1 - infectious) * size

    def attack_rates(self, beta: float, days: int, tolerance: float) -> np.ndarray:
        chances = self.model.parameters.TransmissionProbabilityOnContact
        for age in self.ages:
            chances[age] = beta
        run = oseir.simulate(0, days, 1, self.model, RKIntegratorCore(1e-10, tolerance))
        return 1 - run.get_last_value()[::4] / self.people
