// The one script of every page. It acts on data attributes, so pages need no inline code.
import { listenForBindings } from './actions.ts';
import { setUpDialogs } from './dialogs.ts';
import { all } from './dom.ts';
import { updateConditionalFields } from './forms.ts';
import { afterEachSwap } from './regions.ts';
import { setUpSortables } from './sorting.ts';
import { setUpTabs } from './tabs.ts';

/** Safe to repeat: it runs on load and after every swap. */
function enhance(): void {
  for (const element of all(document, '[data-ctk-style]')) element.style.cssText += element.dataset.ctkStyle;
  listenForBindings();
  updateConditionalFields();
  setUpTabs();
  setUpSortables();
  setUpDialogs();
}

afterEachSwap(enhance);
enhance();
