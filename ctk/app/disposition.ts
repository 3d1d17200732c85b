/** A Content-Disposition header, by RFC 6266: a plain name for old programs and, if it differs, the real one. */
export function contentDisposition(kind: 'inline' | 'attachment', name: string): string {
  const file = name.replace(/[\p{C}/\\]/gu, '_');
  const ascii = file.replace(/[^\w .-]/gu, '_');
  const encoded = encodeURIComponent(file).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return `${kind}; filename="${ascii}"${ascii === file ? '' : `; filename*=UTF-8''${encoded}`}`;
}
