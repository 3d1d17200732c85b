export const http2Keys = {};
