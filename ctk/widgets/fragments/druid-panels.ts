import { _ } from '../../i18n/translate.ts';
import type { Props } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { Container } from '../widget.ts';
import { DruidButtonClose, DruidButtonGoto, DruidButtonSubmit } from './druid-buttons.ts';
import { currentStepUrl, druidUrlNext, druidUrlPrev } from './druid-urls.ts';

export interface DruidPanelProps extends Props {
  /** `false` leaves out Cancel. */
  cancel?: boolean;
}

export interface DruidNextPanelProps extends DruidPanelProps {
  /** `false` makes Next move on without sending the step's forms, whose fields are then not among the answers. */
  doSubmit?: boolean;
}

/** The row of buttons that ends a step. Example: `new DruidButtonsPanel().add(new DruidButtonSubmit('Order'))` */
export class DruidButtonsPanel extends Container {
  override render(): Html {
    return html`<div${this.attributes({ class: 'ctk-dialog-buttons ctk-druid-buttons' })}>${this.children}</div>`;
  }
}

/** Cancel, Back if there is a step before, then Next if there is one after, or else Create. */
abstract class StandardPanel extends DruidButtonsPanel {
  constructor(urls: { prev?: string; next?: string }, { cancel = true, doSubmit, ...props }: DruidNextPanelProps = {}) {
    super(props);
    this.add(
      cancel && new DruidButtonClose(_('Cancel'), { variant: 'quiet' }),
      urls.prev !== undefined && new DruidButtonGoto(_('Back'), urls.prev, false),
      urls.next === undefined
        ? new DruidButtonSubmit(_('Create'))
        : new DruidButtonGoto(_('Next'), urls.next, doSubmit, { variant: 'primary' }),
    );
  }
}

/** Example: `new DruidButtonsPanelNext('/x/2')` */
export class DruidButtonsPanelNext extends StandardPanel {
  constructor(next: string, props?: DruidNextPanelProps) {
    super({ next }, props);
  }
}

/** Example: `new DruidButtonsPanelPrevNext('/x', '/x/3')` */
export class DruidButtonsPanelPrevNext extends StandardPanel {
  constructor(prev: string, next: string, props?: DruidNextPanelProps) {
    super({ prev, next }, props);
  }
}

/** Example: `new DruidButtonsPanelPrevCreate('/x/2')` */
export class DruidButtonsPanelPrevCreate extends StandardPanel {
  constructor(prev: string, props?: DruidPanelProps) {
    super({ prev }, props);
  }
}

/** Example: `new DruidButtonsPanelCreate({ cancel: false })` */
export class DruidButtonsPanelCreate extends StandardPanel {
  constructor(props?: DruidPanelProps) {
    super({}, props);
  }
}

/** Example: `new DruidButtonsPanelCancel()` */
export class DruidButtonsPanelCancel extends DruidButtonsPanel {
  constructor(props?: Props) {
    super(props);
    this.add(new DruidButtonClose(_('Cancel')));
  }
}

/** Example: `new DruidButtonsPanelClose()` */
export class DruidButtonsPanelClose extends DruidButtonsPanel {
  constructor(props?: Props) {
    super(props);
    this.add(new DruidButtonClose(_('Close')));
  }
}

/** Finds the next step from the address of this one. Example: `new DruidButtonsPanelNextAuto()` */
export class DruidButtonsPanelNextAuto extends DruidButtonsPanelNext {
  constructor(props?: DruidNextPanelProps) {
    super(druidUrlNext(currentStepUrl()), props);
  }
}

/** Finds both steps from the address of this one. Example: `new DruidButtonsPanelPrevNextAuto()` */
export class DruidButtonsPanelPrevNextAuto extends DruidButtonsPanelPrevNext {
  constructor(props?: DruidNextPanelProps) {
    super(druidUrlPrev(currentStepUrl()), druidUrlNext(currentStepUrl()), props);
  }
}

/** Finds the step before from the address of this one. Example: `new DruidButtonsPanelPrevCreateAuto()` */
export class DruidButtonsPanelPrevCreateAuto extends DruidButtonsPanelPrevCreate {
  constructor(props?: DruidPanelProps) {
    super(druidUrlPrev(currentStepUrl()), props);
  }
}
