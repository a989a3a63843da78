from harness import BUILD, ROOT, call


def test_an_installation_runs_plots_and_links(tmp_path):
    prefix = tmp_path / "opt é"
    call("--install", BUILD, "--prefix", tmp_path / "first", program=["cmake"])
    (tmp_path / "first").rename(prefix)
    installed = {"program": [prefix / "bin/strobeam"], "cwd": tmp_path}
    call("run", prefix / "share/strobeam/configs/quickstart.toml", "--set=grid.n=32", **installed)
    assert "f_filtered.png" in call("plot", "results/quickstart", **installed).stdout
    assert (prefix / "share/man/man1/strobeam.1").exists()

    complete = (
        'source "$1"; COMP_WORDS=(strobeam run --set grid.n_); COMP_CWORD=3; '
        '_strobeam "$2"; echo "${COMPREPLY[@]}"'
    )
    words = [
        "-c",
        complete,
        "-",
        prefix / "share/bash-completion/completions/strobeam",
        prefix / "bin/strobeam",
    ]
    assert call(*words, program=["bash"]).stdout == "grid.n_tau=\n"

    call(
        "-S",
        ROOT / "examples/embed",
        "-B",
        tmp_path / "embed",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        program=["cmake"],
    )
    call("--build", tmp_path / "embed", program=["cmake"])
    assert "at t = 0.785398" in call(program=[tmp_path / "embed/embed"], cwd=tmp_path).stdout


def test_the_debian_package_holds_the_program_and_names_its_libraries(tmp_path):
    call("-B", tmp_path, program=["cpack"], cwd=BUILD)
    (package,) = tmp_path.glob("*.deb")
    assert "libfftw3-double3" in call("--field", package, "Depends", program=["dpkg-deb"]).stdout
    call("--extract", package, tmp_path / "root", program=["dpkg-deb"])
    assert "ok" in call("doctor", program=[tmp_path / "root/usr/bin/strobeam"]).stdout


def test_the_variables_of_a_parent_project_stay_out_of_the_build(tmp_path):
    names = "before after names plain_files vector_files files_of_host includes text_BEFORE"
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(parent CXX)\n"
        + "".join(f"set({name} of_the_parent)\n" for name in names.split())
        + f'add_subdirectory("{ROOT}" strobeam)\n'
    )
    options = "-DSTROBEAM_CUDA=OFF", "-DSTROBEAM_MPI=OFF"
    call("-S", tmp_path, "-B", tmp_path / "build", *options, program=["cmake"])
    batches = list(tmp_path.glob("build/strobeam/generated/batches/*"))
    assert "vector_kernels.cpp" in [batch.name for batch in batches]
    assert not any("of_the_parent" in batch.name + batch.read_text() for batch in batches)
