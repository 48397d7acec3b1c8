# Everyday commands; `make help` lists them. Each first installs what it needs and lacks.
#
# Everything is written under build/, except cargo's output. That goes to src/rust/target, or to
# CARGO_TARGET_DIR (an absolute path) if it is set.

LIBRARY := build/library
STAGE := build/stage
VENDOR := build/vendor.tar.xz
TARBALL := build/sdlp_$(shell sed -n 's/^Version: *//p' DESCRIPTION).tar.gz
TARBALL_LIMIT := 5000000
MANIFEST := --manifest-path src/rust/Cargo.toml

# `R CMD build` and `R CMD check` both compile the vendored crates. Sharing this directory makes
# that one compilation, kept until the crates change.
VENDOR_TARGET := $(abspath $(or $(CARGO_TARGET_DIR),src/rust/target))/vendored

# The second test environment, with current R. It must not see the first one's packages, but builds
# with the first one's Rust, which has compiled the crates already.
CURRENT := build/current
IN_CURRENT := CARGO="$$(command -v cargo)" RUSTC="$$(command -v rustc)" \
	PATH="$(CURDIR)/$(CURRENT)/env/bin:$$PATH" R_LIBS="$(CURDIR)/$(CURRENT)/library" \
	R_LIBS_USER=none R_LIBS_SITE=none OPENBLAS_NUM_THREADS=1

# Each environment records which tests it ran.
RECORD := $(CURDIR)/build/tests.csv
CURRENT_RECORD := $(CURDIR)/$(CURRENT)/tests.csv

export R_LIBS := $(CURDIR)/$(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(PATH):$(HOME)/.cargo/bin
ifneq ($(shell locale charmap 2>/dev/null),UTF-8)
export LC_ALL := C.UTF-8
endif

ifdef SIDE_BY_SIDE
# R and cargo run makes of their own, which must not take these flags.
unexport MAKEFLAGS MFLAGS
else
.NOTPARALLEL:
endif
.DELETE_ON_ERROR:
.PHONY: help demo test install document lint lint-r lint-rust test-generated test-r test-rust \
	test-structure test-current test-r-current test-skips test-install check check-macos release \
	coverage site bench bench-large install-current clean

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1:/p' Makefile | awk -F: '{ printf "make %-15s %s\n", $$1, $$2 }'

demo: install ## Fit the bundled data, print the summary and draw build/demo.png
	Rscript tools/demo.R

# The steps that write to the source tree come first, and the others then run two at a time.
# test-r runs the suite, so the check leaves it out.
test: setup-test install test-generated ## Run every lint, test and check
	$(MAKE) SIDE_BY_SIDE=true --jobs=2 $(if $(filter output-sync,$(.FEATURES)),--output-sync) \
		--old-file=setup-test --old-file=install CHECK_FLAGS=--no-tests check lint test-r test-rust \
		test-structure

install: setup-install ## Install the package into build/library
	R CMD INSTALL --library=$(LIBRARY) .

document: setup-test ## Regenerate the R wrappers, NAMESPACE, man/ and inst/COPYRIGHTS
	Rscript tools/document.R

lint: lint-r lint-rust ## Run lintr, rustfmt and clippy

# lintr looks functions up in the installed package.
lint-r: setup-test install
	Rscript tools/lint.R

lint-rust: setup-test
	cargo fmt $(MANIFEST) --all --check
	cargo check $(MANIFEST) --locked --workspace --all-targets
	cargo clippy $(MANIFEST) --locked --workspace --all-targets -- -D warnings

test-generated: setup-test
	Rscript tools/document.R --check

test-structure: setup-test ## Check the layers, find cycles, and check CONTRIBUTING's map
	Rscript tools/structure.R

test-rust: setup-test ## Run the tests of the Rust core
	cargo test $(MANIFEST) --locked -p sdlp-core

test-r: setup-test install ## Run the R tests; FILTER=data runs test-data.R alone
	NOT_CRAN=true SDLP_TEST_RECORD="$(RECORD)" Rscript tools/test.R $(if $(FILTER),'$(FILTER)')

# The whole suite runs once, inside the check.
test-current: release $(CURRENT)/env/created ## Run the R tests and the check on current R
	$(IN_CURRENT) CARGO_TARGET_DIR="$(VENDOR_TARGET)" NOT_CRAN=true \
		SDLP_TEST_RECORD="$(CURRENT_RECORD)" Rscript tools/check.R $(TARBALL) $(CURRENT)

install-current: $(CURRENT)/env/created
	$(IN_CURRENT) R CMD INSTALL --preclean --clean --library=$(CURRENT)/library .

test-r-current: install-current ## As test-r, on current R, where the pictures are compared
	$(IN_CURRENT) NOT_CRAN=true Rscript tools/test.R $(if $(FILTER),'$(FILTER)')

$(CURRENT)/env/created: tools/environment.yml
	@command -v micromamba > /dev/null || { echo "This needs micromamba." >&2; exit 1; }
	rm -rf $(CURRENT)
	micromamba create --yes --quiet --prefix "$(CURDIR)/$(@D)" --file $< \
		--override-channels --channel conda-forge
	mkdir $(CURRENT)/library
	touch $@

check-macos: $(CURRENT)/env/created ## Run cargo check for macOS, with the oldest Rust accepted
	$(IN_CURRENT) env -u CARGO -u RUSTC cargo check $(MANIFEST) --locked --workspace \
		--target aarch64-apple-darwin --target-dir $(CURRENT)/target

test-install: setup-remotes release ## Install the tarball and a git URL as a user would, and run the README
	CARGO_TARGET_DIR="$(abspath $(or $(CARGO_TARGET_DIR),src/rust/target))" \
		sh tools/test-install.sh $(TARBALL)

test-skips: ## After test and test-current: fail if both skipped the same test
	Rscript tools/skips.R "$(RECORD)" "$(CURRENT_RECORD)"

check: release ## Run R CMD check --as-cran on the release tarball
	CARGO_TARGET_DIR="$(VENDOR_TARGET)" Rscript tools/check.R $(TARBALL) build $(CHECK_FLAGS)

release: setup-test $(VENDOR) ## Build the source tarball, which installs with no network
	rm -rf $(STAGE) $(TARBALL)
	mkdir -p $(STAGE)
	tar -cf - --exclude=./.git --exclude=./build --exclude=./src/rust/target . | tar -xmf - -C $(STAGE)
	cp $(VENDOR) $(STAGE)/src/rust/
	cd build && CARGO_TARGET_DIR="$(VENDOR_TARGET)" R CMD build $(notdir $(STAGE))
	rm -rf $(STAGE)
	@size=$$(wc -c < $(TARBALL)) && echo "$(TARBALL): $$size bytes (limit $(TARBALL_LIMIT))" && \
		test $$size -lt $(TARBALL_LIMIT)

# cargo never rechecks a dependency's files, so a new archive must be compiled afresh.
$(VENDOR): src/rust/Cargo.lock tools/vendor.R
	rm -rf "$(VENDOR_TARGET)"
	Rscript tools/vendor.R $@

coverage: setup-coverage ## Measure the line coverage of R/, and fail under 90%
	NOT_CRAN=true Rscript tools/coverage.R

site: setup-site install ## Build the website into build/site
	Rscript tools/site.R

bench: install-current ## Run the benchmarks against fixest, and store their results
	$(IN_CURRENT) Rscript bench/run.R

bench-large: install-current ## The same for 10 and 30 million rows from Parquet
	$(IN_CURRENT) Rscript bench/large.R

clean: ## Delete everything that was built
	rm -rf build src/rust/target src/*.o src/*.so src/*.dll src/Makevars src/Makevars.win

setup-%:
	@mkdir -p $(LIBRARY)
	@sh tools/setup.sh $*
