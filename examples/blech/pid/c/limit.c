#include "limit.h"

float pid_limit(float value, float low, float high) {
    return value < low ? low : value > high ? high : value;
}
