# Everything that Strobeam builds and tests with, without root. scripts/conda uses it.
name: strobeam
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gxx_linux-64=14 # The newest that CUDA 12.9 takes.
  - cmake
  - make
  - ninja
  - pkg-config
  - cuda-version=12.9
  - cuda-nvcc
  - cuda-cudart-dev
  - cuda-nvtx-dev
  - libcufft-dev
  - mpich
  - cli11
  - eigen
  - fftw
  - fmt
  - hdf5
  - libboost-devel
  - libdeflate
  - libhwy
  - libnetcdf # scripts/conda adds its C++ interface.
  - nlohmann_json
  - tomlplusplus
  # Pictures
  - python
  - matplotlib-base
  - netcdf4
  - xarray
  # Tests
  - benchmark
  - cuda-cuobjdump
  - cuda-nvdisasm
  - gtest
  - pytest
  - pytest-xdist
  - rapidcheck
  - scipy
