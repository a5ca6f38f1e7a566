# Installs missing packages and drives CMake. Pass CMake's options as CMAKE_FLAGS.
BUILD ?= build
JOBS ?= $(shell nproc)
BUILD_TARGET = cmake --build $(BUILD) --parallel $(JOBS) --target
MAKEFLAGS += --no-print-directory

.PHONY: all configure command demo test bench install package clean
.NOTPARALLEL:

all: configure
	@$(BUILD_TARGET) programs

configure:
	@.ci/install-packages .ci/packages
	@cmake -S . -B $(BUILD) --log-level=WARNING $(CMAKE_FLAGS)

command: configure
	@$(BUILD_TARGET) sketchrate-command

demo: command
	$(BUILD)/sketchrate bench --gen zipf:n=4M,keys=1M --task membership,distinct,moments,frequent \
		--report $(BUILD)/demo.html

# One more suite than there are CPUs, since some wait on pipes, signals and servers.
test: configure
	@$(BUILD_TARGET) all
	@ctest --test-dir $(BUILD) --parallel $$(($(JOBS) + 1)) --output-on-failure

bench:
	@.ci/install-packages .ci/packages-peers
	@$(MAKE) all
	bench/programs/figures/run $(BUILD)
	$(BUILD)/sketchrate-pipeline

install: all
	cmake --install $(BUILD) $(if $(PREFIX),--prefix $(PREFIX))

package: all
	@.ci/install-packages dpkg-dev file
	cpack --config $(BUILD)/CPackConfig.cmake -B $(BUILD)

clean:
	rm -rf $(BUILD)
