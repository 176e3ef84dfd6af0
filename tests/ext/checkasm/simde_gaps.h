/* SIMDe's emulation of AVX-512, and the few intrinsics that Debian 12's release of it lacks. */
#include <simde/x86/avx512.h>

#define VECTOR(type, count) __typeof__((type __attribute__((vector_size(count * sizeof(type))))){0})
#define CONVERT(v, from, to, count) \
    __builtin_convertvector((VECTOR(from, count))(v), VECTOR(to, count))

#define __mmask32 simde__mmask32
#undef _mm512_cvtepu8_epi16
#define _mm512_cvtepu8_epi16(v) ((__m512i)CONVERT(v, uint8_t, uint16_t, 32))
#undef _mm512_cvtepu8_epi32
#define _mm512_cvtepu8_epi32(v) ((__m512i)CONVERT(v, uint8_t, int32_t, 16))
#undef _mm512_cvtepu16_epi32
#define _mm512_cvtepu16_epi32(v) ((__m512i)CONVERT(v, uint16_t, int32_t, 16))
#undef _mm512_cvtepi32_epi16
#define _mm512_cvtepi32_epi16(v) ((__m256i)CONVERT(v, int32_t, int16_t, 16))
#undef _mm512_cvtepi32_ps
#define _mm512_cvtepi32_ps(v) ((__m512)CONVERT(v, int32_t, float, 16))
#undef _mm512_cvttps_epi32
#define _mm512_cvttps_epi32(v) ((__m512i)CONVERT(v, float, int32_t, 16))
#undef _mm512_srai_epi32
#define _mm512_srai_epi32(v, bits) ((__m512i)((VECTOR(int32_t, 16))(v) >> (bits)))

#define AS_DWORDS(v) CONVERT(v, uint16_t, uint32_t, 32)
#undef _mm512_mulhi_epu16
#define _mm512_mulhi_epu16(a, b) \
    ((__m512i)CONVERT(AS_DWORDS(a) * AS_DWORDS(b) >> 16, uint32_t, uint16_t, 32))
