export { fragmentId } from '../../app/scope.ts';
export { Dialog2Buttons, DialogProxy, DialogProxyLazy } from './dialogs.ts';
export { Druid, DruidContent, DruidContentTriggerNext, druidAnswers } from './druid.ts';
export { DruidButton, DruidButtonClose, DruidButtonGoto, DruidButtonSubmit } from './druid-buttons.ts';
export {
  DruidButtonsPanel,
  DruidButtonsPanelCancel,
  DruidButtonsPanelClose,
  DruidButtonsPanelCreate,
  DruidButtonsPanelNext,
  DruidButtonsPanelNextAuto,
  DruidButtonsPanelPrevCreate,
  DruidButtonsPanelPrevCreateAuto,
  DruidButtonsPanelPrevNext,
  DruidButtonsPanelPrevNextAuto,
} from './druid-panels.ts';
export { druidUrlNext, druidUrlPrev } from './druid-urls.ts';
export { RefreshableURL } from './refreshable-url.ts';
export { createWizard, type Wizard } from './wizard.ts';
