import { createRequire } from 'node:module';

export const PRODUCT = 'CTK';
export const VERSION: string = createRequire(import.meta.url)('#package.json').version;
