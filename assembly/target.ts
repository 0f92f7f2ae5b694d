/** The build for browsers, which pages download. It leaves out code that changes no result. */
export const IS_SMALL = ASC_SHRINK_LEVEL > 0;
