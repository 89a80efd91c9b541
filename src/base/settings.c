#include "settings.h"

PER_PROCESS struct settings settings = {.overtaking = DEFAULT_OVERTAKING};

void settings_set(bool fair, nanos_t overtaking, bool slots)
{
    store(&settings.slots, slots);
    store(&settings.overtaking, overtaking);
    store(&settings.choices, DECIDED | (fair ? FAIR : 0) | (overtaking ? 0 : STRICT));
}
