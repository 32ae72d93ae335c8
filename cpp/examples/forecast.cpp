// Forecasts two weeks from daily counts on standard input.

#include <cstdio>
#include <episwarm/forecast.hpp>

int main() {
  std::vector<double> counts;
  for (double count; std::scanf("%lf", &count) == 1;) counts.push_back(count);

  const episwarm::RtFit fit(counts);  // with the default generation interval, and no delay
  const episwarm::Forecast forecast(fit, 14);

  const std::vector<double> median = forecast.quantile(0.5);
  const std::vector<double> lower = forecast.quantile(0.05), upper = forecast.quantile(0.95);
  std::printf("ahead median 5%% 95%%\n");
  for (int day = 0; day < 14; ++day) {
    std::printf("%d %.0f %.0f %.0f\n", day + 1, median[day], lower[day], upper[day]);
  }
}
