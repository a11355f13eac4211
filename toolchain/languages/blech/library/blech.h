/* Blech's built-in types in C. blechconf.h says which C type each one is. */

#ifndef blech_h
#define blech_h

#include <stdarg.h>
#include <stddef.h>

#include "blechconf.h"

typedef BLC_VOID blc_void;
typedef BLC_BOOL blc_bool;
typedef BLC_PC_T blc_pc_t;

typedef BLC_INT8 blc_int8;
typedef BLC_INT16 blc_int16;
typedef BLC_INT32 blc_int32;
typedef BLC_INT64 blc_int64;
typedef BLC_NAT8 blc_nat8;
typedef BLC_NAT16 blc_nat16;
typedef BLC_NAT32 blc_nat32;
typedef BLC_NAT64 blc_nat64;
typedef BLC_BITS8 blc_bits8;
typedef BLC_BITS16 blc_bits16;
typedef BLC_BITS32 blc_bits32;
typedef BLC_BITS64 blc_bits64;
typedef BLC_FLOAT32 blc_float32;
typedef BLC_FLOAT64 blc_float64;

/* For hand-written C: generated code needs only the types. */
#define BLC_I8(value) ((blc_int8)(value))
#define BLC_I16(value) ((blc_int16)(value))
#define BLC_I32(value) ((blc_int32)(value))
#define BLC_I64(value) ((blc_int64)(value))
#define BLC_N8(value) ((blc_nat8)(value))
#define BLC_N16(value) ((blc_nat16)(value))
#define BLC_N32(value) ((blc_nat32)(value))
#define BLC_N64(value) ((blc_nat64)(value))
#define BLC_B8(value) ((blc_bits8)(value))
#define BLC_B16(value) ((blc_bits16)(value))
#define BLC_B32(value) ((blc_bits32)(value))
#define BLC_B64(value) ((blc_bits64)(value))
#define BLC_F32(value) ((blc_float32)(value))
#define BLC_F64(value) ((blc_float64)(value))
#define BLC_UNUSED(name) ((void)(name))

#endif
