/* GNU ld script. It lets a plain -l, which every build system passes on, name an object. */
INPUT(abortrw_anchor.o)
