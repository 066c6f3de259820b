# Every target installs what it needs, and writes only under build/.

CORES ?= $(shell getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2)
HMD_DIR ?= $(wildcard ../shared/hmd)
LIB := $(CURDIR)/build/release/lib
RUN := R_LIBS="$(LIB)$${R_LIBS:+:$$R_LIBS}" Rscript

export CORES HMD_DIR COUNTRIES_DIR DEATHS EXPOSURES SERIES FULL RECORD STRICT
export R_MAKEVARS_USER := $(CURDIR)/tools/Makevars
# R CMD build and R CMD check compile copies, which may then share one cache.
export CCACHE_NOHASHDIR := 1

PACKAGE := DESCRIPTION NAMESPACE tools/Makevars \
  $(shell find $(wildcard R data inst man src) ! -name '*.o' ! -name '*.so')
HEADERS := $(wildcard src/*.h src/core/*/*.h)
SOURCES := $(filter-out src/RcppExports.cpp,$(wildcard src/*.cpp src/core/*/*.cpp))
topics = $(filter-out common,$(basename $(notdir $(wildcard $(1)/*.R))))
VALIDATIONS := $(addprefix validate-,$(call topics,validation))
BENCHMARKS := $(addprefix bench-,$(call topics,bench))

.PHONY: help demo vignettes install test lint lint-r lint-docs lint-format \
  lint-stages lint-tidy check validate bench generate sanitize unoptimised clean \
  needs-build needs-render needs-test needs-dev needs-scripts \
  $(VALIDATIONS) $(BENCHMARKS)

help:
	@echo 'make demo      fit, project and report on the French data, or on yours:'
	@echo '               DEATHS=file EXPOSURES=file SERIES=male'
	@echo 'make vignettes build the vignettes into build/vignettes'
	@echo 'make install   install the package and its vignettes into your R library'
	@echo 'make test      run the tests; FILTER=regex picks files'
	@echo 'make lint      lintr, clang-format, clang-tidy and the indexes of docs'
	@echo 'make check     R CMD check --as-cran'
	@echo 'make validate  run validation/ on HMD_DIR=folder; FULL=1 for the long form'
	@echo 'make bench     run bench/; bench-TOPIC and validate-TOPIC run one script'
	@echo '               RECORD=1 writes their tables into docs/'
	@echo 'make unoptimised  load the source at -O0 with pkgload, fit and simulate'
	@echo 'make sanitize  run the tests under the address and UB sanitizers'
	@echo 'make generate  rewrite NAMESPACE, man/, docs/README.md, RcppExports, Makevars'
	@echo 'make clean     remove build/'

# Each waits for the one before, since apt runs one installation at a time.
needs-build:
	@sh tools/need-programs.sh Rscript:r-base-dev g++
	@Rscript tools/need-packages.R Depends Imports LinkingTo

needs-render: needs-build
	@sh tools/need-programs.sh --optional pandoc
	@Rscript tools/need-packages.R knitr rmarkdown

needs-test: needs-render
	@sh tools/need-programs.sh --optional ccache
	@Rscript tools/need-packages.R Suggests

needs-dev: needs-test
	@sh tools/need-programs.sh clang-format clang-tidy pandoc qpdf
	@Rscript tools/need-packages.R lintr pkgbuild pkgload yaml

# The packages that validation/ and bench/ ask for through have_package(). One
# that cannot be installed is counted there as a skip.
needs-scripts: needs-test
	@Rscript tools/need-packages.R --optional $$(grep -ho 'have_package("[^"]*' \
	  validation/*.R bench/*.R | cut -d '"' -f 2 | sort -u)

build/release/installed: $(PACKAGE) | needs-build
	@sh tools/build.sh build/release
	@touch $@

demo: needs-render build/release/installed
	@$(if $(findstring .xls,$(DEATHS) $(EXPOSURES)),Rscript tools/need-packages.R readxl)
	@Rscript tools/need-packages.R --optional openxlsx
	@$(RUN) tools/demo.R

vignettes: needs-render build/release/installed
	@$(RUN) tools/vignettes.R

# The copy keeps the compiled objects, and takes the vignettes as built.
install: vignettes
	@rm -rf build/install && cp -pR build/release/mortrend build/install
	@if [ -d build/vignettes ]; then cp -R vignettes build/install && \
	  cp -R build/vignettes build/install/inst/doc; fi
	R CMD INSTALL build/install

test: needs-test build/release/installed
	@$(RUN) tools/test.R '$(value FILTER)'

lint: lint-format lint-docs lint-stages lint-r lint-tidy

lint-stages: needs-build
	@Rscript tools/lint-stages.R

lint-docs: needs-dev
	@Rscript tools/lint-docs.R

lint-r: needs-dev build/release/installed
	@$(RUN) tools/lint.R

lint-format: needs-dev
	@clang-format --dry-run --Werror $(SOURCES) $(HEADERS)

lint-tidy: $(SOURCES:src/%.cpp=build/tidy/%.passed)

build/tidy/flags: src/Makevars | needs-dev
	@mkdir -p $(@D)
	@Rscript tools/tidy-flags.R > $@.new && mv $@.new $@

build/tidy/%.passed: src/%.cpp $(HEADERS) .clang-tidy build/tidy/flags
	@echo clang-tidy $<
	@mkdir -p $(@D)
	@xargs clang-tidy --quiet $< -- < build/tidy/flags > $@.log 2>&1 || \
	  { cat $@.log; exit 1; }
	@mv $@.log $@

check: needs-dev
	@Rscript tools/check.R $(CHECK_FLAGS)

validate: $(VALIDATIONS)

$(VALIDATIONS): validate-%: needs-scripts build/release/installed
	$(RUN) validation/$*.R

# One at a time, whatever -j says, so that they do not slow each other.
bench:
	@$(MAKE) --no-print-directory -j1 $(BENCHMARKS) needs-scripts

$(BENCHMARKS): bench-%: needs-scripts build/release/installed
	$(RUN) bench/$*.R

sanitize: needs-test
	@sh tools/sanitize.sh '$(or $(value FILTER),^(?!data-|util-))'

unoptimised: needs-dev
	@UNOPTIMISED=1 MAKEFLAGS=-j$(CORES) Rscript tools/unoptimised.R

generate: needs-build
	@Rscript tools/need-packages.R roxygen2
	Rscript tools/generate.R
	Rscript tools/docs-index.R

clean:
	rm -rf build
