import { AjaxUpload, AjaxUploadGeneric, type App, type Context, Notice, Refreshable, Uploader } from 'ctk-run';

export const about = 'Files streamed to disk, with a size limit, progress and a way to cancel.';

export function routes(app: App) {
  // The handler does not call file.keep(), so the file is removed.
  app.publish(
    '^/demo/uploader/file$',
    ({ file, session }) => session.set('upload', `${file.name}: ${file.size} bytes`),
    {
      upload: { maxBytes: 50_000_000 },
    },
  );
}

export default ({ session }: Context) => {
  const url = '/demo/uploader/file';
  const last = new Refreshable({ id: 'last-upload' }).register(
    () => new Notice('information', session.get<string>('upload') ?? 'Nothing has arrived yet.'),
  );
  const uploaders = [
    new Uploader(url, { label: 'Any file of up to 50 MB' }),
    new AjaxUpload(url, { caption: 'Choose and send' }),
    new AjaxUploadGeneric('Or attach a picture', url, { accept: ['image/*'] }),
  ];
  return [uploaders.map((each) => each.bind('upload_finished', last.jsToRefresh())), last];
};
