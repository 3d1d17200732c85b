import { Page, type PageProps } from '../page.ts';

/**
 * A document without the toolkit's script, style sheet, column or CSRF token, so bindings and refreshes do nothing.
 *
 * @example new PageEmpty({ title: 'Receipt', styles: [print] }).add(table)
 */
export class PageEmpty extends Page {
  protected override readonly hasToolkit = false;

  constructor(props: Omit<PageProps, 'layout'> = {}) {
    super({ ...props, layout: 'bare' });
  }
}
