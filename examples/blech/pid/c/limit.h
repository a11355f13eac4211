#ifndef PID_LIMIT_H
#define PID_LIMIT_H

/* The nearest value to `value` from `low` to `high`. */
float pid_limit(float value, float low, float high);

#endif
