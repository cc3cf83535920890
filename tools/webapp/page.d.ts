// What only some browsers have.

interface Navigator { connection?: { type?: string } }
interface Credential { password?: string }
interface CredentialRequestOptions { password?: boolean }
interface Window {
  PasswordCredential?: new (data: { id: string; password: string }) => Credential;
  BarcodeDetector?: {
    getSupportedFormats(): Promise<string[]>;
    new (options: { formats: string[] }): { detect(image: ImageData): Promise<{ rawValue: string }[]> };
  };
}
