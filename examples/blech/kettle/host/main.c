/* Simulates the kettle: presses its button, and warms the water with the controller's power. */

#include <stdio.h>

#include "main.h"

int main(void) {
    blc_float32 celsius = 20.0f;
    blc_float32 power = 0.0f;

    blc_blech_01main01_init();
    for (int tick = 0; tick < 30; tick++) {
        blc_blech_01main01_tick(tick >= 1 && tick <= 4, celsius, &power);
        celsius += 5.0f * power - 0.02f * (celsius - 20.0f);
        if (tick % 5 == 0) {
            printf("tick %2d: %3.0f C, power %3.0f %%\n", tick, celsius, 100.0f * power);
        }
    }
    return 0;
}
