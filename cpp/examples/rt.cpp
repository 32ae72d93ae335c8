// Estimates Rt from daily counts on standard input.

#include <cstdio>
#include <episwarm/rt.hpp>

int main() {
  std::vector<double> counts;
  for (double count; std::scanf("%lf", &count) == 1;) counts.push_back(count);

  episwarm::RtSettings settings;
  settings.generation_interval = {5, 2};  // the mean and sd, in days
  settings.delay = {4, 2};                // from infection to report
  const episwarm::RtFit fit(counts, settings);

  std::printf("day median 5%% 95%%\n");
  int day = 0;
  for (const episwarm::Band& rt : fit.rt(0.9)) {
    std::printf("%d %.3f %.3f %.3f\n", day++, rt.median, rt.lower, rt.upper);
  }
}
