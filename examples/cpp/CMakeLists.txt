cmake_minimum_required(VERSION 3.25)
project(decay LANGUAGES CXX)

find_package(measopt REQUIRED)
add_executable(decay main.cpp)
target_link_libraries(decay PRIVATE measopt::measopt)
