/* The C type behind each Blech type. A project may bring its own copy of this file. */

#ifndef blechconf_h
#define blechconf_h

#include <limits.h>
#include <stdint.h>

#define BLC_VOID void
#define BLC_BOOL int

#define BLC_INT8 int8_t
#define BLC_INT16 int16_t
#define BLC_INT32 int32_t
#define BLC_INT64 long long

#define BLC_NAT8 uint8_t
#define BLC_NAT16 uint16_t
#define BLC_NAT32 uint32_t
#define BLC_NAT64 unsigned long long

#define BLC_BITS8 BLC_NAT8
#define BLC_BITS16 BLC_NAT16
#define BLC_BITS32 BLC_NAT32
#define BLC_BITS64 BLC_NAT64

#define BLC_FLOAT32 float
#define BLC_FLOAT64 double

/* Numbers the places in one activity, a few for each statement that pauses. */
#define BLC_PC_T unsigned int

#endif
