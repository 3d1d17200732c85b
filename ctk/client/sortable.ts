// Loaded only by pages that have a SortableList.
export { default } from 'sortablejs';
