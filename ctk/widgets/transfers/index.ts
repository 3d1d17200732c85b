export type { UploadedFile, UploadOptions } from '../../app/upload.ts';
export { DownloadEntry, DownloadEntryExists, DownloadEntryFactory, type DownloadOptions } from './download-entry.ts';
export { Downloader } from './downloader.ts';
export { ProgressBar } from './progress-bar.ts';
export { HTTPProxy, HTTPProxy as Proxy, XMLRPCProxy } from './proxy.ts';
export { AjaxUpload, AjaxUploadGeneric, Uploader } from './uploader.ts';
export { XMLRPCFault, type XMLRPCValue, xmlrpcCall } from './xmlrpc.ts';
