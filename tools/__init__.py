"""Benchmarks, simulators and data set-up. Run one as: python -m tools.bench_query"""
