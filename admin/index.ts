export { type AdminOptions, type RunningAdmin, startAdmin } from './start.ts';
