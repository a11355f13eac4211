#include "board.h"

#include <stdio.h>

void board_beep(void) {
    puts(BOARD_NAME ": beep");
}
