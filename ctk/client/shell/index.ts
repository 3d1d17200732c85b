import './confirm.ts';
import './flash.ts';
import './sidebar.ts';
import './unsaved.ts';
import { setUpPolling } from './polling.ts';
import { setUpPushes } from './pushes.ts';
import { setUpTheme } from './theme.ts';
import { placeToasts } from './toasts.ts';

export function setUpShell(): void {
  setUpTheme();
  placeToasts();
  setUpPolling();
  setUpPushes();
}
