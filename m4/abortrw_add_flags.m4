# ABORTRW_ADD_FLAGS(VARIABLE, FLAGS)
# Append to the output variable VARIABLE each of FLAGS that the C compiler and its linker take
# without a warning.
AC_DEFUN([ABORTRW_ADD_FLAGS],
[abortrw_saved_cflags=$CFLAGS
for abortrw_flag in $2; do
  AC_MSG_CHECKING([whether $CC takes $abortrw_flag])
  CFLAGS="$abortrw_saved_cflags -Werror -Wl,--fatal-warnings $abortrw_flag"
  AC_LINK_IFELSE([AC_LANG_SOURCE([[int main(void) { return 0; }]])],
    [AC_MSG_RESULT([yes]); $1="$$1 $abortrw_flag"],
    [AC_MSG_RESULT([no])])
done
CFLAGS=$abortrw_saved_cflags
AC_SUBST([$1])])
