/* libev, where postponing only notes the time, and a timer that fires too soon starts itself anew. */

#define LAZY
#include "libev.c"
