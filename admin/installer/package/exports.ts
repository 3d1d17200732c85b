export { type Description, defineDescription } from './description.ts';
export { defineBuild } from './recipe.ts';
