package artifactpdp.artipie;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.grpc.ChannelCredentials;
import io.grpc.TlsChannelCredentials;
import io.grpc.util.CertificateUtils;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Reads the PEM files, and names the setting of one that would fail every handshake. */
final class TlsFiles {
  private static final Pattern CERTIFICATE =
      Pattern.compile("-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", Pattern.DOTALL);

  private TlsFiles() {}

  static ChannelCredentials read(Settings settings) {
    var tls = TlsChannelCredentials.newBuilder();
    try {
      if (settings.tlsCa().isPresent()) {
        Path file = settings.tlsCa().get();
        byte[] authorities = Settings.readFile("tls_ca", file);
        firstCertificate("tls_ca", authorities);
        tls.trustManager(new ByteArrayInputStream(authorities));
      }
      if (settings.tlsCert().isPresent()) {
        byte[] chain = Settings.readFile("tls_cert", settings.tlsCert().get());
        byte[] key = Settings.readFile("tls_key", settings.tlsKey().orElseThrow());
        if (!belongTogether(firstCertificate("tls_cert", chain), privateKey(key))) {
          throw new SettingException("tls_key", "it is not the key of tls_cert");
        }
        tls.keyManager(new ByteArrayInputStream(chain), new ByteArrayInputStream(key));
      }
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    return tls.build();
  }

  // Other blocks are passed over, so one file can hold a certificate and its key.
  private static X509Certificate firstCertificate(String setting, byte[] pem) {
    String blocks =
        CERTIFICATE.matcher(new String(pem, US_ASCII)).results()
            .map(MatchResult::group)
            .collect(Collectors.joining("\n"));
    if (blocks.isEmpty()) {
      throw new SettingException(setting, "the file holds no PEM certificate");
    }
    try {
      var stream = new ByteArrayInputStream(blocks.getBytes(US_ASCII));
      return CertificateUtils.getX509Certificates(stream)[0];
    } catch (CertificateException error) {
      throw new SettingException(setting, "a certificate in the file is malformed");
    }
  }

  // The parser's own message is left out, because it can quote the key.
  private static PrivateKey privateKey(byte[] pem) {
    try {
      return CertificateUtils.getPrivateKey(new ByteArrayInputStream(pem));
    } catch (GeneralSecurityException | IOException | IllegalArgumentException error) {
      throw new SettingException(
          "tls_key",
          "the file is not an unencrypted RSA or EC key in PKCS #8;"
              + " `openssl pkcs8 -topk8 -nocrypt` converts one");
    }
  }

  private static boolean belongTogether(X509Certificate certificate, PrivateKey key) {
    try {
      var signature =
          Signature.getInstance(
              key.getAlgorithm().equals("EC") ? "SHA256withECDSA" : "SHA256withRSA");
      signature.initSign(key);
      byte[] signed = signature.sign();
      signature.initVerify(certificate.getPublicKey());
      return signature.verify(signed);
    } catch (GeneralSecurityException error) {
      return false;
    }
  }
}
