import { inert } from '../config/fields.ts';

export const serverTlsKeys = {};

export const siteTlsKeys = { ssl_compression: inert, ssl_dh_length: inert };
