#ifdef __x86_64__
#define LANES 16
#define DECODE decode_vnni
#define TARGET VNNI
#include "decoder_body.h"
#endif
