# cmake -B build && cmake --build build --target heapcheck    # or: ctest --test-dir build
cmake_minimum_required(VERSION 3.20)
project(list C)

add_library(list list.c)

find_package(heapbmc REQUIRED)
heapbmc_add_heapcheck()
