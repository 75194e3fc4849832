"""Builds a host outside the checkout, in each way that a user may take the library."""

import re
import shlex
import shutil
import unittest
from pathlib import Path

from support import BUILD, SOURCE, WARNINGS, ScratchTest, attempt, run

HERE = Path(__file__).parent
MODEL = SOURCE / "examples" / "models" / "cascade.cellml"


class Consumer(ScratchTest):
    def host_project(self, kind):
        project = shutil.copytree(HERE / kind, self.scratch / "host")
        for source in [*HERE.glob("host.*"), HERE / "whole_run.c"]:
            shutil.copy(source, project)
        return project

    def install(self, build):
        """Installs under the scratch folder, which also shows that an installation can move."""
        self.root = self.scratch / "installed"
        run("meson", "install", "-C", build, "--no-rebuild", "--destdir", self.root)
        self.libraries = self.installed("libcellml-reset.a").parent
        self.prefix = self.installed("cellml_reset.h").parent.parent

    def installed(self, name):
        (path,) = (path for path in self.root.rglob(name) if path.is_file())
        return path

    def pkg_config(self, *options, package="cellml-reset"):
        for description in self.root.rglob("*.pc"):
            description.write_text(
                re.sub("^prefix=.*", f"prefix={self.prefix}", description.read_text())
            )
        env = {"PKG_CONFIG_PATH": str(description.parent)}
        return shlex.split(run("pkg-config", *options, package, env=env))

    def check_host(self, program, *, shared):
        needs = run("objdump", "--private-headers", program)
        self.assertEqual("libcellml-reset.so.1" in needs, shared)
        env = {"LD_LIBRARY_PATH": str(self.libraries)} if shared else {}
        self.assertEqual(run(program, MODEL, env=env), "A = 3, B = 6\n")

    def check_with_pkg_config(self, *options):
        for name, package in {
            "host.c": "cellml-reset",
            "whole_run.c": "cellml-reset-solvers",
        }.items():
            source = shutil.copy(HERE / name, self.scratch)
            flags = self.pkg_config("--cflags", "--libs", *options, package=package)
            run("cc", *WARNINGS, source, *flags, "-o", "host", cwd=self.scratch)
            self.check_host(self.scratch / "host", shared="--static" not in options)


class Installed(Consumer):
    def setUp(self):
        super().setUp()
        self.install(BUILD)

    def configure_with_cmake(self, project, version):
        return attempt(
            "cmake",
            "-S",
            project,
            "-B",
            project / version,
            "-G",
            "Ninja",
            f"-DCMAKE_PREFIX_PATH={self.prefix}",
            f"-DWANTED={version}",
        )

    def test_pkg_config_shared(self):
        self.check_with_pkg_config()

    def test_pkg_config_static(self):
        for shared in self.libraries.glob("libcellml-reset*.so*"):
            shared.unlink()
        self.check_with_pkg_config("--static")

    def test_the_bindings_are_installed(self):
        flags = self.pkg_config("--cflags", "--libs")
        (module,) = self.pkg_config("--variable=fortran_module")
        cpp, fortran = (shutil.copy(HERE / f"host.{x}", self.scratch) for x in ("cpp", "f90"))
        for command in (["clang++", "-std=c++17", cpp], ["gfortran", module, fortran]):
            run(*command, *WARNINGS, *flags, "-o", "host", cwd=self.scratch)
            self.check_host(self.scratch / "host", shared=True)

    def test_cmake(self):
        project = self.host_project("cmake")
        configured = self.configure_with_cmake(project, "1.0")
        self.assertEqual(configured.returncode, 0, configured.stdout)
        run("cmake", "--build", project / "1.0")
        self.check_host(project / "1.0" / "shared_host", shared=True)
        self.check_host(project / "1.0" / "static_host", shared=False)
        self.check_host(project / "1.0" / "fortran_host", shared=True)
        self.check_host(project / "1.0" / "whole_run", shared=True)

    def test_cmake_refuses_versions_that_we_are_not(self):
        project = self.host_project("cmake")
        for version in ("0.9", "1.99", "2.0"):
            result = self.configure_with_cmake(project, version)
            self.assertNotEqual(result.returncode, 0)
            self.assertIn("considered but not accepted", result.stdout)


class FromSource(Consumer):
    def copy_of_the_sources(self, destination):
        def unwanted(folder, names):
            # Tests that run beside this one may be writing into a __pycache__.
            starts = (".git", "build") if Path(folder) == SOURCE else "__pycache__"
            return [name for name in names if name.startswith(starts)]

        return shutil.copytree(SOURCE, destination, ignore=unwanted)

    def test_meson_subproject(self):
        project = self.host_project("meson")
        self.copy_of_the_sources(project / "subprojects" / "cellml-reset")
        run("meson", "setup", "build", "--wrap-mode=forcefallback", cwd=project)
        run("meson", "compile", "-C", "build", cwd=project)
        for host in ("host", "cpp_host", "fortran_host", "whole_run"):
            self.check_host(project / "build" / host, shared=False)

    def test_release_tarball(self):
        """The tarball is made from a commit of the sources as they stand, changes and all."""
        checkout = self.copy_of_the_sources(self.scratch / "checkout")
        shutil.copy(SOURCE / ".gitignore", checkout)
        git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "."], ["commit", "--no-verify", "--message=Release"]):
            run(*git, *step, cwd=checkout)
        run("meson", "setup", "build", "-Dauto_features=disabled", cwd=checkout)
        run("meson", "dist", "-C", "build", "--no-tests", "--formats=gztar", cwd=checkout)

        (tarball,) = checkout.glob("build/meson-dist/*.tar.gz")
        run("tar", "--extract", "--file", tarball, cwd=self.scratch)
        (release,) = self.scratch.glob("cellml-reset-*")
        shutil.rmtree(checkout)
        run("meson", "setup", "build", "--buildtype=plain", "-Dauto_features=disabled", cwd=release)
        run("meson", "compile", "-C", "build", cwd=release)
        self.install(release / "build")
        self.check_with_pkg_config()
        run(
            self.prefix / "bin" / "cellml-reset",
            "check",
            MODEL,
            env={"LD_LIBRARY_PATH": str(self.libraries)},
        )


if __name__ == "__main__":
    unittest.main()
