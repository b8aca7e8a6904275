# A short front for CMake. Each target first installs the Debian packages that it lacks.
BUILD ?= build
VENV ?= .venv
CMAKE_FLAGS ?=
export BUILD VENV

.PHONY: all demo test test-build test-aarch64 sanitize races properties fuzz lint format bench install deb wheel clean

all:
	@scripts/install-packages build
	@cmake -S . -B $(BUILD) -G Ninja --log-level=WARNING $(CMAKE_FLAGS)
	@cmake --build $(BUILD) --target kermack

demo: all
	$(BUILD)/kermack analyze sirs-noise
	$(BUILD)/kermack analyze sirs-noise -o $(BUILD)/demo.html
	@echo "The report is in $(BUILD)/demo.html; open it in a browser."

$(VENV)/installed: scripts/requirements.txt
	@scripts/install-packages python
	/usr/bin/env PATH=/usr/bin:$$PATH python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

test-build: $(VENV)/installed
	@scripts/install-packages build cluster test deb
	@cmake -S . -B $(BUILD) -G Ninja --log-level=WARNING -DKERMACK_TESTS=ON $(CMAKE_FLAGS)
	@cmake --build $(BUILD)

test: test-build
	ctest --test-dir $(BUILD) --parallel $$(nproc) --output-on-failure
	KERMACK=$(BUILD)/kermack $(VENV)/bin/pytest -q -n auto

# The same tests under AddressSanitizer and UndefinedBehaviorSanitizer.
sanitize:
	@KERMACK_SANITIZED=1 LSAN_OPTIONS=suppressions=$(CURDIR)/tests/support/leaks.txt:print_suppressions=0 \
		$(MAKE) --no-print-directory test BUILD=$(BUILD)-sanitize \
		CMAKE_FLAGS="-DKERMACK_SANITIZE=ON $(CMAKE_FLAGS)"

# Threads that share a model, under ThreadSanitizer.
races:
	@scripts/install-packages build test
	@cmake -S . -B $(BUILD)-races -G Ninja --log-level=WARNING -DKERMACK_TESTS=ON -DCMAKE_BUILD_TYPE=Debug \
		-DCMAKE_C_FLAGS=-fsanitize=thread
	@cmake --build $(BUILD)-races --target km_tests
	TSAN_OPTIONS=halt_on_error=1 $(BUILD)-races/tests/km_tests threads

# The property tests on MODELS generated models.
MODELS ?= 5000
properties: test-build
	KERMACK=$(BUILD)/kermack KERMACK_MODELS=$(MODELS) $(VENV)/bin/pytest -q -n auto tests/properties

# Those, and ten minutes for each target of tests/fuzz; or only the targets named by ONLY.
FUZZ_SECONDS ?= 600
fuzz: $(if $(ONLY),,properties)
	@scripts/install-packages build test fuzz
	@cmake -S . -B $(BUILD)-fuzz -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang -DKERMACK_TESTS=ON \
		-DKERMACK_SANITIZE=ON -DKERMACK_FUZZ=ON
	@cmake --build $(BUILD)-fuzz --target km_fuzz
	tests/fuzz/run $(BUILD)-fuzz $(FUZZ_SECONDS) $(ONLY)

lint: test-build
	@scripts/install-packages lint
	@scripts/lint

format: $(VENV)/installed
	@scripts/install-packages lint
	find include src tests bench -name '*.[ch]' | xargs clang-format -i
	$(VENV)/bin/ruff format --quiet .

# ONLY="name..." runs those files of bench/suites, and keeps the other rows. A peer that will not install is
# listed as missing.
bench: all $(VENV)/installed
	@scripts/install-packages bench
	-@scripts/install-packages peers
	@cmake --build $(BUILD) --target baselines
	@$(VENV)/bin/python bench/run.py $(BUILD) $(ONLY)

# The engine's tests, cross-compiled and run under qemu.
test-aarch64:
	@scripts/install-packages aarch64
	@scripts/test-aarch64

# PREFIX=folder installs elsewhere than /usr/local.
install: all
	@cmake --build $(BUILD) --target km_shared man_page
	cmake --install $(BUILD) $(if $(PREFIX),--prefix $(PREFIX))

deb: all
	@scripts/install-packages deb
	@cmake --build $(BUILD) --target km_shared man_page
	cpack --config $(BUILD)/CPackConfig.cmake -B dist

wheel:
	@scripts/install-packages build python
	packaging/build-wheel

clean:
	rm -rf $(BUILD) $(BUILD)-sanitize $(BUILD)-races $(BUILD)-fuzz dist
