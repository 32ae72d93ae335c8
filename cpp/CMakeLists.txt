include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "src/simd/")
add_library(episwarm STATIC ${sources})
add_library(episwarm::episwarm ALIAS episwarm)
target_compile_features(episwarm PUBLIC cxx_std_17)
target_include_directories(
  episwarm
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE src)
get_target_property(eigen_headers Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
target_include_directories(episwarm SYSTEM PRIVATE ${eigen_headers})
target_compile_definitions(episwarm PRIVATE EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY)

# Most of the compile is templates, which a group of sources instantiates once.
set_target_properties(episwarm PROPERTIES UNITY_BUILD ${EPISWARM_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  file(STRINGS ${source} with_eigen REGEX "Eigen")
  if(with_eigen)
    set(group algebra)
  elseif(source MATCHES "src/forecast/ensemble/")
    set(group ensemble)
  elseif(source MATCHES "src/observe/screening/")
    set(group screening)
  else()
    set(group core)
  endif()
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()

# The hot loops are in the kernels. Elsewhere -O3 only lengthens the compile.
target_compile_options(episwarm PRIVATE $<$<CONFIG:Release>:-O2>)

if(EPISWARM_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(OpenMP_CXX_FOUND)
  target_link_libraries(episwarm PRIVATE OpenMP::OpenMP_CXX)
endif()

function(add_kernels space name)
  foreach(table table single_table)
    set(target ${table}_${space})
    add_library(${target} OBJECT src/simd/${table}.cpp)
    target_include_directories(${target} PRIVATE include src)
    target_compile_options(${target} PRIVATE -ffp-contract=fast -fno-math-errno ${ARGN})
    # Interleaves the independent chains of a step, which GCC otherwise leaves one after another.
    target_compile_options(${target} PRIVATE "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")
    target_sources(episwarm PRIVATE $<TARGET_OBJECTS:${target}>)
  endforeach()
  target_compile_definitions(table_${space} PRIVATE EPISWARM_ISA=${space}
                                                    EPISWARM_ISA_NAME="${name}")
  target_compile_definitions(single_table_${space} PRIVATE EPISWARM_ISA=${space}::single
                                                           EPISWARM_SINGLE)
endfunction()

# Asks the compiler, since the processor's name is the host's in some cross builds.
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" EPISWARM_X86)
check_cxx_symbol_exists(__aarch64__ "" EPISWARM_ARM)
if(EPISWARM_X86)
  target_compile_definitions(episwarm PRIVATE EPISWARM_X86)
  add_kernels(baseline sse2)
  add_kernels(avx2 avx2 -mavx2 -mfma)
  add_kernels(avx512 avx512 -mavx512f -mavx512dq -mfma -mprefer-vector-width=512)
elseif(EPISWARM_ARM)
  add_kernels(baseline neon)
else()
  add_kernels(baseline generic)
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/episwarm)
configure_file(episwarmConfig.cmake.in episwarmConfig.cmake @ONLY)
write_basic_package_version_file(episwarmConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS episwarm EXPORT episwarmTargets)
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT episwarmTargets NAMESPACE episwarm:: DESTINATION ${package_dir})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/episwarmConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/episwarmConfigVersion.cmake DESTINATION ${package_dir})
