import { all } from '../dom.ts';
import { showSelection } from './selection.ts';
import { freshenLinks, TABLES } from './table.ts';

export function setUpData(): void {
  all(document, TABLES).forEach(showSelection);
  freshenLinks();
}
