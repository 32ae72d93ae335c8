#pragma once

#include "simd/builtin.hpp"
#include "simd/machine.hpp"
#include "simd/models/seaiqrd.hpp"
#include "simd/models/seiqrdp.hpp"
#include "simd/models/seir.hpp"
#include "simd/models/seird.hpp"
#include "simd/models/sir.hpp"
#include "simd/score.hpp"

namespace episwarm::EPISWARM_ISA {

constexpr BuiltinModel<Real> kModels[] = {
    builtin<Sir>(), builtin<Seir>(), builtin<Seird>(), builtin<Seiqrdp>(), builtin<Seaiqrd>(),
};

/// Derived: the table above, with its length.
constexpr ModelKernels<Real> kModelKernels{sizeof kModels / sizeof kModels[0], kModels, run_machine,
                                           score};

}  // namespace episwarm::EPISWARM_ISA
