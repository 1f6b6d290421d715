import java.util.Arrays;

/** A JVM that starts processes. With HOLD set, it stays at its peak until its input closes. */
public class Solver {
    static byte[] held = new byte[100 << 20];

    public static void main(String[] arguments) throws Exception {
        Arrays.fill(held, (byte) 1);
        for (int i = 0; i < 20; i++) {
            new ProcessBuilder("true").start().waitFor();
        }
        // It holds its buffer for as long as the rest of its output is not read.
        Process child = new ProcessBuilder("dd", "if=/dev/zero", "bs=50M", "count=1").start();
        child.getInputStream().read();
        if (System.getenv("HOLD") != null) {
            System.out.println("holding");
            System.in.read();
        } else {
            Thread.sleep(1000);
        }
        child.destroy();
    }
}
