// The page where the second factor is turned on and off.
import {
  type App,
  Button,
  type Content,
  type Context,
  HTTPError,
  HTTPRedir,
  html,
  JS,
  Submitter,
  SubmitterButton,
  ValidationError,
} from '../../ctk/index.ts';
import type { Frame } from '../pages/frame.ts';
import { codeField, startSession, TOO_MANY } from '../pages/login.ts';
import { badge, card } from '../pages/parts.ts';
import type { Login } from './login.ts';
import { qrCode } from './qr-code.ts';
import { keyUri, newKey, type SecondFactor } from './totp.ts';
import { TotpStoreError } from './totp-store.ts';

/** Where a session keeps a key until a code confirms it. */
const OFFERED_KEY = 'offeredKey';

export function publishAccount(app: App, frame: Frame, login: Login, factor: SecondFactor): void {
  app.publish('^/account$', ({ session }) => {
    const [isOn, offered] = [login.needsCode(), session.get<string>(OFFERED_KEY)];
    const content = isOn ? whileOn(factor) : offered ? enrolment(offered) : whileOff();
    return frame.page({
      title: 'Account',
      help: 'admin#a-second-factor',
      body: card('Second factor', html`<div class="second-factor">${content}</div>`),
    });
  });

  const offerKey = ({ session }: Context): HTTPRedir => {
    if (!login.needsCode()) session.set(OFFERED_KEY, newKey());
    return new HTTPRedir('/account');
  };
  app.publish('^/account/totp/new$', offerKey, { method: 'POST' });

  /** A change ends every session, so the one that made it starts anew. */
  const withCode = (complaint: string, change: (code: string, context: Context) => boolean) => (context: Context) => {
    try {
      const verdict = login.limited(context.request.ip, () => change(context.post.get('code', ''), context));
      if (verdict !== 'accepted') throw new ValidationError({ code: verdict === 'wrong' ? complaint : TOO_MANY });
    } catch (error) {
      throw error instanceof TotpStoreError ? new ValidationError({ code: error.message }) : error;
    }
    startSession(context, login);
    return new HTTPRedir('/account');
  };
  const turnOn = withCode("The code is wrong. Check the phone's clock, and this machine's.", (code, { session }) => {
    const key = session.get<string>(OFFERED_KEY);
    if (!key) throw new HTTPError(409, 'This key is no longer on offer. Reload the page.');
    return factor.enrol(key, code);
  });
  const turnOff = withCode('The code is wrong, or has been used. Wait for the next one.', (code) =>
    factor.turnOff(code),
  );
  app.publish('^/account/totp/on$', turnOn, { method: 'POST' });
  app.publish('^/account/totp/off$', turnOff, { method: 'POST' });
}

function whileOff(): Content {
  const button = new Button('Set up', { id: 'set-up', icon: 'smartphone', variant: 'primary' });
  return html`<p>${badge('Off')} The password alone logs in.</p>
    <p>With a second factor, logging in also takes a code from an authenticator app on your phone.</p>
    ${button.bind('click', JS.ajax('/account/totp/new'))}`;
}

function enrolment(key: string): Content {
  return html`<p>Scan this with an authenticator app, or type the key into it.</p>
    ${qrCode(keyUri(key), 'The key as a QR code')}
    <p><code id="totp-key">${key.replace(/.{4}(?!$)/g, '$& ')}</code></p>
    <p>Then enter the code that the app shows. Every other session is logged out, and the key is not shown again.</p>
    ${codeForm('on', new SubmitterButton('Turn on', { variant: 'primary' }))}`;
}

function whileOn({ isGiven }: SecondFactor): Content {
  const state = html`<p>${badge('On', 'success')} Logging in takes the password and a code. The API takes its token alone.</p>`;
  if (isGiven)
    return html`${state}<p>The key is in <code>CTK_ADMIN_TOTP</code>. To turn it off, start the admin without that.</p>`;
  return html`${state}<p>To turn it off, or to move to another phone, enter a code. If the phone is lost, run
    <code>ctk-admin -C FILE --reset-totp</code> on this machine.</p>
    ${codeForm('off', new SubmitterButton('Turn off', { variant: 'danger' }))}`;
}

function codeForm(action: 'on' | 'off', button: Content): Content {
  const props = { id: `totp-${action}`, auto: false, 'data-ctk-unguarded': true };
  return new Submitter(`/account/totp/${action}`, props).add(codeField(), button);
}
