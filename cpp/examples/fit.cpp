// Fits SIR to the boys in bed with influenza at a boarding school (BMJ, 4 March 1978).

#include <cstdio>
#include <episwarm/fit.hpp>

int main() {
  const std::vector<double> in_bed{3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4};

  const episwarm::Fit fit =
      episwarm::FitBuilder("sir")
          .population(763)
          .estimate("beta", episwarm::Bounds{0.1, 5})
          .estimate("gamma", episwarm::Bounds{0.1, 2}, episwarm::LogNormal{0.5, 0.3})
          .fix("rho", 1)  // the share of infections that is reported
          .estimate_initial("I", episwarm::Bounds{0.1, 20})
          .observe("I", in_bed, {episwarm::Noise::kPoisson})
          .fit();

  std::printf("beta %.4f\ngamma %.4f\nI(0) %.4f\n", fit["beta"], fit["gamma"], fit["I(0)"]);
  std::printf("escaped %.2f\n", fit.state("S").back());
}
