/* The gains of chroma in AVX-512: thirty-two at a time. */

/* The even words and the odd ones are divided apart, which takes no shuffle. */
typedef struct {
    Floats even, odd;
} Ratios;

#include "../chroma_x86.h"

INLINE Floats odd_floats(Words v) { return _mm512_cvtepi32_ps(_mm512_srai_epi32(v, 16)); }
INLINE Floats even_floats(Words v) { return odd_floats(_mm512_slli_epi32(v, 16)); }

INLINE Ratios ratios(Words a, Words b)
{
    return (Ratios){over(even_floats(a), even_floats(b)), over(odd_floats(a), odd_floats(b))};
}

INLINE __m512i least_gain(Floats a, Floats b, Floats c)
{
    const Floats gain = lesser(lesser(lesser(all(MOST_GAIN), a), b), c);
    return _mm512_cvttps_epi32(times(gain, all(UNIT_GAIN)));
}

INLINE Words to_gains(Ratios a, Ratios b, Ratios c)
{
    return _mm512_or_si512(even_words(least_gain(a.even, b.even, c.even)),
                           _mm512_slli_epi32(least_gain(a.odd, b.odd, c.odd), 16));
}
