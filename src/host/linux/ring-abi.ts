// From <linux/io_uring.h> and its neighbours. The values are the same on x86-64 and arm64.
// A name that ends in `_WORD` or `_WORDS` counts 32-bit words.

export const SYS_io_uring_setup = 425;
export const SYS_io_uring_enter = 426;
export const SYS_io_uring_register = 427;

export const IORING_SETUP_CQSIZE = 1 << 3;
export const IORING_SETUP_SUBMIT_ALL = 1 << 7;
export const IORING_SETUP_COOP_TASKRUN = 1 << 8;

export const IORING_ENTER_GETEVENTS = 1 << 0;
export const IORING_REGISTER_PBUF_RING = 22;

export const IORING_OFF_SQ_RING = 0;
export const IORING_OFF_SQES = 0x10000000;

export const IORING_SQ_CQ_OVERFLOW = 1 << 1;

export const IORING_OP_ASYNC_CANCEL = 14;
export const IORING_OP_READ = 22;
export const IORING_OP_WRITE = 23;
export const IORING_OP_SEND = 26;
export const IORING_OP_RECV = 27;

export const IOSQE_BUFFER_SELECT = 1 << 5;
export const IORING_ASYNC_CANCEL_ANY = 1 << 2;
export const IORING_CQE_F_BUFFER = 1 << 0;
export const IORING_CQE_BUFFER_SHIFT = 16;

export const MSG_DONTWAIT = 0x40;
export const MSG_NOSIGNAL = 0x4000;
export const RWF_NOWAIT = 0x8;

export const PROT_READ = 0x1;
export const PROT_WRITE = 0x2;
export const MAP_SHARED = 0x1;
export const MAP_PRIVATE = 0x2;
export const MAP_ANONYMOUS = 0x20;
export const MADV_DONTFORK = 10;

/** `struct io_uring_params`. The kernel fills in where each part of the rings lies, in bytes. */
export const PARAMS_WORDS = 30;
export const PARAMS_CQ_ENTRIES_WORD = 1;
export const PARAMS_FLAGS_WORD = 2;
export const PARAMS_SQ_TAIL_WORD = 11;
export const PARAMS_SQ_FLAGS_WORD = 14;
export const PARAMS_SQ_ARRAY_WORD = 16;
export const PARAMS_CQ_HEAD_WORD = 20;
export const PARAMS_CQ_TAIL_WORD = 21;
export const PARAMS_CQ_CQES_WORD = 25;

/** `struct io_uring_sqe`. Its first word has the opcode, and the flags in the next byte. */
export const SQE_WORDS = 16;
export const SQE_FD_WORD = 1;
export const SQE_ADDR_WORD = 4;
export const SQE_LEN_WORD = 6;
export const SQE_OP_FLAGS_WORD = 7;
export const SQE_USER_DATA_WORD = 8;

/** `struct io_uring_cqe`, which begins with the 64 bits of user data. */
export const CQE_WORDS = 4;
export const CQE_RES_WORD = 2;
export const CQE_FLAGS_WORD = 3;

/** `struct io_uring_buf`, which begins with the address. The ring's tail lies over the first one. */
export const BUF_WORDS = 4;
export const BUF_LEN_WORD = 2;
export const BUF_BID_OFFSET = 12;
export const BUF_RING_TAIL_OFFSET = 14;

/** `struct io_uring_buf_reg`, which begins with the address. */
export const BUF_REG_WORDS = 10;
export const BUF_REG_ENTRIES_WORD = 2;
