// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-ook-modem.h"
#include "ns3/dmimo-random.h"

#include <algorithm>

namespace ns3::dmimo::test::ook_modem_suite
{

using namespace detail;

Suite g_suite("dmimo-ook-modem");

using Bytes = std::vector<uint8_t>;
using Event = OokReceiver::Event;

/// @return the events of samples that come in blocks of any size
std::vector<Event>
Feed(OokReceiver& receiver, int64_t index, const std::vector<Sample>& samples, FastRandom& random)
{
    std::vector<Event> events;
    for (size_t done = 0; done < samples.size();)
    {
        const size_t count = std::min<size_t>(1 + random() % 9000, samples.size() - done);
        const std::vector<Event> some = receiver.Push(index + done, &samples[done], count);
        events.insert(events.end(), some.begin(), some.end());
        done += count;
    }
    return events;
}

DMIMO_TEST(FramesAreFoundAndTimedThroughDcAndRubbish)
{
    FastRandom random(1);
    for (uint32_t trial = 0; trial < 16; ++trial)
    {
        const auto detector = static_cast<OokLink::Detector>(trial % 4);
        const OokLink link{detector, 2, static_cast<uint32_t>(2 + random() % 5), 20, 0.001, 0};
        const auto format = OokFormat::Get({link, 0.4, 0, 1U << trial / 4});
        Bytes bytes(random() % 40);
        std::generate(bytes.begin(), bytes.end(), std::ref(random));
        const double start = random() % 200000 + random.Uniform();
        const OokFormat::Bits bits = format->Encode(bytes);
        const size_t period = size_t{4} * format->settings.windows;
        std::vector<Sample> heard(static_cast<size_t>(start) + bits.size() * link.slots * period);
        FillNoise(random(), 0.1, heard.size(), heard.data());
        for (uint32_t turn = 0; turn < 2; ++turn)
        {
            const std::vector<Sample> sent =
                ModulateOok(*format, bits, turn, start - std::floor(start));
            MixAdd(sent.data(),
                   sent.size(),
                   turn == 0 ? 1 : 0.3,
                   1e-4 * turn,
                   &heard[static_cast<size_t>(start)]);
        }
        std::transform(heard.begin(), heard.end(), heard.begin(), [](Sample sample) {
            return sample + Sample(5, -3);
        });
        heard[heard.size() - 50] = {NAN, INFINITY};
        OokReceiver receiver(format);
        const int64_t index = 1000003L * trial;
        const std::vector<Event> events = Feed(receiver, index, heard, random);
        REQUIRE(events.size() == 2 && events[1].kind == Event::DECODED && events[1].bytes == bytes);
        EXPECT_NEAR(events[0].origin - index + events[0].start, start, 0.25 * period);
        EXPECT_NEAR(events[0].head.noise, 0.1 / 4, SIGMAS * 0.1 / 4 / 32);
    }
}

DMIMO_TEST(AGapLosesOneFrameAndNoiseIsNone)
{
    FastRandom random(2);
    const auto format = OokFormat::Get({{OokLink::ML, 1, 2, 10, 0, 0}, 0.4, 0, 2});
    const std::vector<Sample> frame = ModulateOok(*format, format->Encode(Bytes(20, 7)), 0, 0.5);
    OokReceiver receiver(format);
    std::vector<Sample> noise(2000000);
    FillNoise(3, 1, noise.size(), noise.data());
    EXPECT_TRUE(Feed(receiver, 0, noise, random).empty());
    EXPECT_TRUE(Feed(receiver, 3000000, std::vector<Sample>(100000), random).empty());
    EXPECT_EQUAL(Feed(receiver, 4000000, {frame.begin(), frame.end() - 999}, random).size(), 1);
    const std::vector<Event> events = Feed(receiver, 5000000, frame, random);
    EXPECT_TRUE(events.size() == 3 && events[0].kind == Event::CUT_OFF &&
                events[2].bytes == Bytes(20, 7));
}

} // namespace ns3::dmimo::test::ook_modem_suite
