/* The gains of chroma.h, line for line. Compilers widen half of its steps to 32 bits. AVX2 and
 * AVX-512 each supply the type `Words`, its operations, and the two functions declared here. */

/* Returns a / b, with the words in whatever order `to_gains` expects. */
INLINE Ratios ratios(Words a, Words b);
/* Returns the least of three ratios and MOST_GAIN, in units of UNIT_GAIN. */
INLINE Words to_gains(Ratios a, Ratios b, Ratios c);

INLINE Words gains_of(Words red, Words blue, Words before, Words after, ChromaRule r)
{
    const Words zero = words(0), two = words(2), span = words(r.span);
    const Words green = ADD(SHARE(red, words(r.red_to_green)), SHARE(blue, words(r.blue_to_green)));
    const Words was = LEAST(EXCESS(before, words(r.black)), span);
    const Words is = LEAST(EXCESS(after, words(r.black)), span);
    const Words light_before = ADD(EXCESS(was, words(r.floor)), words(r.pedestal_before));
    Words light_after = ADD(is, words(PEDESTAL));
    if (r.boost) {
        const Words skin = LEAST(MOST(LEAST(red, SUB(zero, blue)), zero), words(16));
        const Words boost = PRODUCT(words(r.boost * 8), SUB(words(16), skin));
        light_after = ADD(light_after, SHARE(light_after, boost));
    }
    const Words room_before = SUB(span, was), room_after = SUB(span, is);
    const Words up = LEAST(MOST(MOST(red, blue), green), room_before);
    const Words down = LEAST(SUB(zero, LEAST(LEAST(red, blue), green)), was);
    const Words scatter = ADD(SUB(room_before, up), ABS(SUB(is, was)));
    const Words margin = LEAST(LEAST(scatter, SHIFT_DOWN(room_after, 1)), words(GAMUT_MARGIN));
    const Words off_hue = ADD(ABS(ADD(red, blue)), SHIFT_UP(MOST(blue, zero), 2));
    const Words from_skin = ADD(words(r.skin_slack), ADD(off_hue, off_hue));
    const Words natural = ADD(MOST(SHARE(is, words(SKIN_RED)), up), from_skin);
    const Words room = LEAST(SUB(room_after, margin), natural);
    const Words yellow = MOST(SUB(down, up), zero), is_short = SHIFT_DOWN(SUB(room, up), 15);
    const Words firm = ADD(two, MOST(SHIFT_DOWN(yellow, 1), BOTH(yellow, is_short)));

    const Words gain = to_gains(ratios(light_after, light_before),
                                ratios(ADD(room, firm), ADD(up, firm)),
                                ratios(ADD(is, two), ADD(down, two)));
    return ADD(words(UNIT_GAIN), SHARE(SUB(gain, words(UNIT_GAIN)), words(r.follow)));
}

static void chroma_gains_x86(int16_t *gains, const Sites *sites, int width,
                             const Saturation *saturation, const Coding *coding)
{
    enum { COUNT = sizeof(Words) / sizeof(int16_t) };
    const ChromaRule rule = chroma_rule(saturation, coding);
    const Sites s = *sites;
    ptrdiff_t x = 0;
    for (; x + COUNT <= width; x += COUNT) {
        const Words result = gains_of(load_words(s.red, x, 1), load_words(s.blue, x, 1),
                                      load_words(s.before, x, 1), load_words(s.after, x, 1), rule);
        memcpy(gains + x, &result, sizeof result);
    }
    for (; x < width; x++)
        gains[x] = chroma_gain(s.red[x], s.blue[x], s.before[x], s.after[x], rule);
}
