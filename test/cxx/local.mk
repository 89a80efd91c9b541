# abortrw.hpp. The script compiles its cases for each C++ library and standard.
if !CROSS_COMPILING
TESTS += test/cxx/cxx.tap
endif
EXTRA_DIST += test/cxx/annotated.cc test/cxx/boost.cc test/cxx/check.hpp test/cxx/cxx.tap \
	test/cxx/reported.cc test/cxx/shared_mutex.cc
