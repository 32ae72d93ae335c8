file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(episwarm_tests ${sources})
target_link_libraries(episwarm_tests PRIVATE episwarm::episwarm)
add_test(NAME episwarm_tests COMMAND episwarm_tests)
