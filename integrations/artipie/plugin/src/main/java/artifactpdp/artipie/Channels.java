package artifactpdp.artipie;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.netty.shaded.io.netty.util.internal.logging.InternalLoggerFactory;
import io.grpc.netty.shaded.io.netty.util.internal.logging.JdkLoggerFactory;
import io.grpc.stub.MetadataUtils;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens channels, each with the credentials that are in the files at that time. */
final class Channels {
  private static final Logger LOG = LoggerFactory.getLogger(Channels.class);
  // gRPC raises a shorter interval to this one.
  private static final long KEEPALIVE_SECONDS = 10;
  private static final long KEEPALIVE_TIMEOUT_SECONDS = 3;
  // In a fixed order, one hung replica could take every attempt.
  private static final Map<String, ?> RANDOM_REPLICA = Map.of(
      "loadBalancingConfig", List.of(Map.of("pick_first", Map.of("shuffleAddressList", true))));
  // Held here because the JDK forgets the level of a logger that nothing refers to.
  private static final java.util.logging.Logger FRAME_LOG =
      java.util.logging.Logger.getLogger("io.grpc.netty.shaded.io.grpc.netty.NettyClientHandler");

  static {
    // At debug level Netty logs every header, the token too. This copy of it is the plug-in's own.
    InternalLoggerFactory.setDefaultFactory(JdkLoggerFactory.INSTANCE);
    FRAME_LOG.setLevel(Level.INFO);
  }

  private final Settings settings;
  private Credentials credentials;
  private String lastRejection;

  /** Throws if a file that the settings name cannot be used. */
  Channels(Settings settings) {
    this.settings = settings;
    this.credentials = Credentials.read(settings);
    if (!settings.address().usesTls() && !settings.address().isLoopback()) {
      LOG.warn("{} is not https: whoever is on that network can forge answers", settings.address());
    }
  }

  ManagedChannel open() {
    reloadCredentials();
    Address address = settings.address();
    var builder =
        Grpc.newChannelBuilder("dns:///" + address.authority(), credentials.transport())
            .defaultServiceConfig(RANDOM_REPLICA)
            .disableServiceConfigLookUp()
            // A proxy that the JVM has for Artipie's remote repositories is not for this service.
            .proxyDetector(target -> null)
            .keepAliveTime(KEEPALIVE_SECONDS, SECONDS)
            .keepAliveTimeout(KEEPALIVE_TIMEOUT_SECONDS, SECONDS)
            .directExecutor()
            .intercept(MetadataUtils.newAttachHeadersInterceptor(credentials.headers()));
    settings.tlsServerName().ifPresent(builder::overrideAuthority);
    return builder.build();
  }

  // Files can be missing or half written in the middle of a rotation.
  private void reloadCredentials() {
    try {
      credentials = Credentials.read(settings);
      lastRejection = null;
    } catch (SettingException error) {
      if (!error.getMessage().equals(lastRejection)) {
        LOG.warn("Keeping the last good credentials: {}", error.getMessage());
      }
      lastRejection = error.getMessage();
    }
  }
}
