// The one script of every page. It acts on data attributes, so pages need no inline code.
import { listenForBindings } from './actions.ts';
import { setUpControls } from './controls/index.ts';
import { setUpData } from './data/index.ts';
import { setUpDialogs } from './dialogs.ts';
import { setUpDocuments } from './documents/index.ts';
import { all } from './dom.ts';
import { updateConditionalFields } from './forms.ts';
import { setUpFragments } from './fragments/index.ts';
import { setUpOwnAssets } from './own-assets.ts';
import './records/index.ts';
import { afterEachSwap } from './regions.ts';
import { setUpSchema } from './schema/index.ts';
import { setUpShell } from './shell/index.ts';
import { setUpSortables } from './sorting.ts';
import { setUpTabs } from './tabs.ts';
import { setUpTransfers } from './transfers/index.ts';

/** Safe to repeat: it runs on load and after every swap. */
function enhance(): void {
  for (const element of all(document, '[data-ctk-style]')) element.style.cssText += element.dataset.ctkStyle;
  listenForBindings();
  updateConditionalFields();
  setUpTabs();
  setUpSortables();
  setUpFragments();
  setUpTransfers();
  setUpControls();
  setUpDocuments();
  setUpSchema();
  setUpData();
  setUpShell();
  setUpOwnAssets();
  setUpDialogs();
}

afterEachSwap(enhance);
enhance();
