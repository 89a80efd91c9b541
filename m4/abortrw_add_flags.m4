# ABORTRW_ADD_FLAGS(VARIABLE, FLAGS)
# Append to the output variable VARIABLE each of FLAGS that the C compiler takes.
AC_DEFUN([ABORTRW_ADD_FLAGS],
[abortrw_saved_cflags=$CFLAGS
for abortrw_flag in $2; do
  AC_MSG_CHECKING([whether $CC takes $abortrw_flag])
  CFLAGS="$abortrw_saved_cflags -Werror $abortrw_flag"
  AC_COMPILE_IFELSE([AC_LANG_SOURCE([[extern int probe;]])],
    [AC_MSG_RESULT([yes]); $1="$$1 $abortrw_flag"],
    [AC_MSG_RESULT([no])])
done
CFLAGS=$abortrw_saved_cflags
AC_SUBST([$1])])
