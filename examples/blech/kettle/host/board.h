#ifndef BOARD_H
#define BOARD_H

void board_beep(void);

#endif
