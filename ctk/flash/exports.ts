export { flash } from './flash.ts';
