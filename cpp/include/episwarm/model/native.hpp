#pragma once

// What native code for a declared model looks like to the core.

namespace episwarm {

/// The sections of a model's code, by how often they run.
enum Section { kPerStage, kPerStep, kPerDay, kSections };

/// Applies an Op that is no plain arithmetic, such as exp, to one vector.
using VectorFunction = void (*)(int op, const void* first, const void* second, void* result);

/// Runs one of a tape's kernel calls, which are numbered in order, on all vectors at once.
using KernelFunction = void (*)(void* context, int number);

/// Runs a section on the first `vectors` vectors of each register.
using NativeSection = void (*)(void* registers, int vectors, VectorFunction apply,
                               KernelFunction call, void* context);

}  // namespace episwarm
