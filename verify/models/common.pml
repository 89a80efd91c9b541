/* What every model shares. READERS and WRITERS come from the command line. */

#define IMPLIES(a, b) (!(a) || (b))

/* For how many readers i does p(i) hold? */
#if READERS == 0
#define COUNT(p) 0
#elif READERS == 1
#define COUNT(p) (p(0))
#elif READERS == 2
#define COUNT(p) (p(0) + p(1))
#elif READERS == 3
#define COUNT(p) (p(0) + p(1) + p(2))
#elif READERS == 4
#define COUNT(p) (p(0) + p(1) + p(2) + p(3))
#elif READERS == 5
#define COUNT(p) (p(0) + p(1) + p(2) + p(3) + p(4))
#else
#error "COUNT handles at most 5 readers"
#endif

#define NONE(p) (COUNT(p) == 0)
#define SOME(p) (COUNT(p) != 0)
