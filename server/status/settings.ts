import { inert } from '../config/fields.ts';

export const serverStatusKeys = {};

export const siteStatusKeys = { collect_statistics: inert };
