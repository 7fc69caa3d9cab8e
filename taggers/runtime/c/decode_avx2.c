#ifdef __x86_64__
#define LANES 8
#define DECODE decode_avx2
#define TARGET AVX2
#include "decoder_body.h"
#endif
