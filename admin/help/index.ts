import type { App } from '../../ctk/index.ts';
import type { Frame } from '../pages/frame.ts';

export function publishHelp(app: App, frame: Frame): void {
  app.publish('^/help(?:/(.*))?$', async ({ params: [wanted = ''] }) => {
    // The Markdown library is loaded when the manual is first opened.
    const { answerHelp } = await import('./answer.ts');
    return answerHelp(frame, wanted);
  });
}
