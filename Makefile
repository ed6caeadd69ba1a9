# Each target installs what it needs, and a second run skips that.

BIN := .venv/bin
DEMO_PACKAGES := python3-venv libportaudio2 xfonts-shinonome fonts-misaki
TEST_PACKAGES := $(DEMO_PACKAGES) libasound2-plugins pulseaudio pulseaudio-utils mosquitto mbpoll \
	chromium libatomic1 fonts-noto-cjk openssl strace systemd tinyproxy-bin fdisk mtools
PI_PACKAGES := qemu-system-arm qemu-user-static mmdebstrap debian-archive-keyring device-tree-compiler \
	e2fsprogs cpio kmod xz-utils git

.PHONY: demo try test test-pi lint endurance simulate bench demo-packages test-packages

demo: .venv/has-all
	@$(BIN)/hansho demo $(ARGS)

# A box with no settings, on simulated pins, to set up in a browser. Delete .try to start again.
try: .venv/has-all
	@mkdir -p .try
	@$(BIN)/hansho run --simulate --config .try/hansho.toml --setup 127.0.0.1:8080 $(ARGS)

test: lint
	$(BIN)/pytest -q -n 3 --dist loadfile $(ARGS)

# The real image on an emulated Pi. Building a card needs root.
test-pi: .venv/has-dev
	@.ci/install-packages $(PI_PACKAGES)
	@$$([ $$(id -u) = 0 ] || echo sudo -E) $(BIN)/python -B -m pytest -p no:cacheprovider --no-header -v -m pi tests/pi $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The long tests. Those with a real systemd or a full disk need root, and skip without it.
endurance: .venv/has-dev
	@.ci/install-packages mmdebstrap e2fsprogs procps systemd-container
	$(BIN)/pytest -q -m endurance $(ARGS)

simulate: .venv/has-dev
	@$(BIN)/python -m tests.simulation $(ARGS)

bench: .venv/has-dev
	$(BIN)/pip install -q codeEEW_parser
	$(BIN)/hansho bench $(ARGS)

.venv/has-all: pyproject.toml | demo-packages
	python3 -m venv .venv
	$(BIN)/pip install -q -e '.[all]'
	$(BIN)/python -m compileall -q appliance
	@touch $@

.venv/has-dev: pyproject.toml | test-packages
	python3 -m venv .venv
	$(BIN)/pip install -q -e '.[dev]'
	$(BIN)/python -m compileall -q appliance
	@touch $@ .venv/has-all

demo-packages:
	@.ci/install-packages $(DEMO_PACKAGES)

test-packages:
	@.ci/install-packages $(TEST_PACKAGES)
