#include <cstdio>
#include <episwarm/driver.hpp>
#include <episwarm/problem.hpp>

int main() {
  episwarm::Series ill{1, {}};  // output 1 of "sir" is I
  for (double boys : {3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4})
    ill.observations.push_back({boys, static_cast<int>(ill.observations.size())});
  // 13 days of 16 steps among 763. Slots 0 and 1 are beta and gamma; 2 to 4 are the constants.
  const episwarm::Schedule schedule{13, 16, 763, 2, {1, 0, 3}, {}, {0, 1, 2}, {3, 4, 3, 3}};
  const episwarm::Problem problem(episwarm::Model("sir"), schedule, {ill}, episwarm::Loss::kL2);
  const episwarm::Result fit = episwarm::minimize(problem, {0, 0}, {5, 2});
  std::printf("beta %.4f gamma %.4f loss %.1f\n", fit.x[0], fit.x[1], fit.loss);
}
