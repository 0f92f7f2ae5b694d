// The values that only streams need, from each system's headers.

const IS_LINUX = process.platform === "linux";

export const SO_TYPE = IS_LINUX ? 3 : 0x1008;
export const SO_ACCEPTCONN = IS_LINUX ? 30 : 0x2;

export const IPPROTO_TCP = 6;
export const TCP_NODELAY = 1;
export const SHUT_RD = 0;
export const SHUT_WR = 1;
export const SEEK_CUR = 1;
export const O_ACCMODE = 3;
export const O_RDONLY = 0;
export const O_WRONLY = 1;
