export { asFormat, type Format, type FormatOptions } from './as-format.ts';
export { publishFormats } from './publish-formats.ts';
export type { Feed, FeedItem } from './rss.ts';
