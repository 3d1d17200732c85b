import { z } from 'zod';
import { _ } from '../../i18n/translate.ts';
import { type Html, html } from '../html.ts';
import { Input, type InputProps } from '../input.ts';

/** The first and the last day allowed, as `YYYY-MM-DD`. */
export interface DateRange {
  min?: string;
  max?: string;
}

export interface DatePickerProps extends InputProps, DateRange {
  /** `YYYY-MM-DD`. Text that is no such date shows as an empty field. */
  value?: string;
}

/**
 * The browser's own date field, which posts `YYYY-MM-DD`. Check it on the server with `DatePicker.schema`.
 *
 * @example new DatePicker({ name: 'day', label: 'Day', min: '2030-01-01' })
 */
export class DatePicker extends Input {
  constructor(props: DatePickerProps) {
    super(props);
    checkRange(props);
  }

  /** Takes a day of the calendar within the range. Example: `z.object({ day: DatePicker.schema({ min: '2030-01-01' }) })` */
  static schema(range: DateRange = {}): z.ZodString {
    checkRange(range);
    return z.string().superRefine((text, context) => {
      const message = faultOf(text, range);
      if (message) context.addIssue({ code: 'custom', message });
    });
  }

  protected override renderControl(): Html {
    // Without a maximum, browsers take years of six digits.
    return html`<input${this.controlAttributes({ type: 'date', class: 'ctk-input ctk-date', max: '9999-12-31' })}>`;
  }
}

function isDate(text: string): boolean {
  return z.regexes.date.test(text) && !text.startsWith('0000');
}

function faultOf(text: string, { min, max }: DateRange): string | undefined {
  if (!isDate(text)) return _('Enter a date, such as 2030-12-31.');
  if (min && text < min) return _('Enter {date} or a later date.', { date: min });
  return max && text > max ? _('Enter {date} or an earlier date.', { date: max }) : undefined;
}

function checkRange({ min, max }: DateRange): void {
  for (const [option, date] of Object.entries({ min, max })) {
    if (date !== undefined && !isDate(date)) {
      throw new RangeError(`A DatePicker's ${option} must be a date written as YYYY-MM-DD, not "${date}".`);
    }
  }
  if (min && max && min > max) throw new RangeError(`A DatePicker's min, ${min}, is after its max, ${max}.`);
}
